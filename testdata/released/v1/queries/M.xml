<mapper namespace="m">
<delete id="d">DELETE FROM orders <where><if test="id != null">id = #{id}</if></where></delete>
</mapper>
